package dev.haechi.fabric;

class SharedMemoryVerbsTest extends VerbsConformance {
  @Override
  protected Verbs open() {
    return new SharedMemoryVerbs(regions);
  }
}

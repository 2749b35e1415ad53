package dev.haechi.client.internal;

/** Chooses the backend for what a URL turns out to name. */
public final class Backends {
  private Backends() {}

  public static Backend connect(Settings settings, Meter meter) {
    return NodeBackend.connect(settings, meter, true);
  }
}

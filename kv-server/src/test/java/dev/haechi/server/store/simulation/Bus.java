package dev.haechi.server.store.simulation;

/** One actor's way to single words. Subclasses watch what passes, or lie about it. */
class Bus {
  final Memory memory;

  Bus(Memory memory) {
    this.memory = memory;
  }

  long load(long address) {
    return memory.load(address);
  }

  /** A load that vouches for the reads before it. */
  long validate(long address) {
    return memory.load(address);
  }

  void store(long address, long word) {
    memory.store(address, word);
  }

  long compareAndSwap(long address, long expected, long word) {
    memory.finishWriteBack();
    long previous = memory.load(address);
    if (previous == expected) {
      memory.store(address, word);
    }
    return previous;
  }
}

package dev.haechi.server.store.simulation;

import dev.haechi.protocol.store.PinLayout;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.Slot;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongPredicate;

/** Bugs planted under a correct client, to show that the simulation would catch them. */
enum Fault {
  NONE,
  /** The look at the stamp after a copy sees what the look before it saw. */
  SKIPPED_VALIDATION,
  /** A NIC's reader trusts a tag for ever, so it never reads the slot again. */
  SKIPPED_SECOND_READ,
  /** A NIC's reader believes a remembered slot word: it sees the window as it saw it last. */
  BELIEVED_GUESS,
  /** A writer sees nobody's pins, so a block comes round under a stalled CAS. */
  EARLY_REUSE,
  /** An insert that loses its slot takes the next one without looking at the winner. */
  DUPLICATE_INSERT,
  /** The record being written is not pinned, so its writer's death loses the block. */
  UNPINNED_WRITE,
  /** A hole takes in the page before it, which may hold records. */
  WIDE_HOLE;

  /**
   * Whether a run could show this fault at all. With no trust, every read looks at its slot twice.
   */
  boolean canShowIn(Plan plan) {
    return this == WIDE_HOLE
        ? plan.givesBack()
        : this != BELIEVED_GUESS || (plan.nicPercent() > 0 && plan.trustSteps() > 0);
  }

  /** The bus of a client whose pins are in this page. */
  Bus bus(Memory memory, long pinPage) {
    LongPredicate isFreshPin =
        address ->
            address >= PinLayout.line(pinPage, 0)
                && address < pinPage + SegmentLayout.PAGE_BYTES
                && address % PinLayout.LINE_BYTES == PinLayout.FRESH;
    return switch (this) {
      case NONE, SKIPPED_SECOND_READ, BELIEVED_GUESS, WIDE_HOLE -> new Bus(memory);
      case SKIPPED_VALIDATION -> new Unvalidated(memory);
      case EARLY_REUSE -> new Blind(memory);
      case DUPLICATE_INSERT -> new Pushy(memory);
      case UNPINNED_WRITE -> new Forgetful(memory, isFreshPin);
    };
  }

  private static final class Unvalidated extends Bus {
    private final Map<Long, Long> seen = new HashMap<>();

    Unvalidated(Memory memory) {
      super(memory);
    }

    @Override
    long load(long address) {
      seen.put(address, super.load(address));
      return super.load(address);
    }

    @Override
    long validate(long address) {
      return seen.getOrDefault(address, super.load(address));
    }
  }

  private static final class Forgetful extends Bus {
    private final LongPredicate drops;

    Forgetful(Memory memory, LongPredicate drops) {
      super(memory);
      this.drops = drops;
    }

    @Override
    void store(long address, long word) {
      if (!drops.test(address)) {
        super.store(address, word);
      }
    }
  }

  private static final class Blind extends Bus {
    Blind(Memory memory) {
      super(memory);
    }

    @Override
    long load(long address) {
      boolean namesPins =
          address >= RootLayout.holderAddress(0)
              && address < RootLayout.holderAddress(RootLayout.MAX_HOLDERS);
      return namesPins ? 0 : super.load(address);
    }
  }

  private static final class Pushy extends Bus {
    Pushy(Memory memory) {
      super(memory);
    }

    @Override
    long compareAndSwap(long address, long expected, long word) {
      long previous = super.compareAndSwap(address, expected, word);
      boolean lostInsert = Slot.isEmpty(expected) && Slot.isLive(previous);
      return lostInsert ? super.compareAndSwap(address + Slot.BYTES, expected, word) : previous;
    }
  }
}

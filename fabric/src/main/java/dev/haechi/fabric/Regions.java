package dev.haechi.fabric;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * The regions that this process has mapped, by number. Any thread may use it. A region is mapped on
 * first use and is never unmapped while it can be reached, so closing cannot crash a reader.
 */
public final class Regions {
  /** The regions that {@link #region} reaches: all that a slot's word can name. */
  private static final int QUICK = 4096;

  private final IntFunction<@Nullable ByteBuffer> source;
  // Racy on purpose: a thread that finds no region takes the synchronized path, and a region's
  // final fields publish it safely.
  private @Nullable Region[] mapped = new Region[0];
  private final Region[] quick = new Region[QUICK];
  private boolean closed;

  /** Regions that come from a source, which gives null for a number that it does not have. */
  public Regions(IntFunction<@Nullable ByteBuffer> source) {
    this.source = source;
    Arrays.fill(quick, Region.NONE);
  }

  /** The region that holds an address. */
  public ByteBuffer at(long address) {
    @Nullable Region[] known = mapped;
    int region = Address.region(address);
    if (region >= 0 && region < known.length) {
      Region entry = known[region];
      if (entry != null) {
        return entry.buffer;
      }
    }
    ByteBuffer buffer = find(region);
    if (buffer == null) {
      throw new FabricException(
          FabricException.Kind.ACCESS, "region " + region + " is not one of this client's");
    }
    return buffer;
  }

  /**
   * The region that holds an address if it is mapped already, and else one with no bytes. Its
   * number must be below {@link #QUICK}.
   */
  public Region region(long address) {
    return quick[Address.region(address)];
  }

  /** A region, or null if there is none of that number. */
  public synchronized @Nullable ByteBuffer find(int region) {
    if (closed || region < 0 || region >= Address.MAX_REGIONS) {
      return null;
    }
    Region entry = region < mapped.length ? mapped[region] : null;
    if (entry != null) {
      return entry.buffer;
    }
    ByteBuffer buffer = source.apply(region);
    if (buffer != null) {
      @Nullable Region[] grown = Arrays.copyOf(mapped, Math.max(mapped.length, region + 1));
      entry = new Region(buffer.order(ByteOrder.LITTLE_ENDIAN));
      grown[region] = entry;
      mapped = grown;
      if (region < QUICK) {
        quick[region] = entry;
      }
    }
    return buffer;
  }

  /** Lets go of a region, so that its number can stand for another. Nobody may be using it. */
  public synchronized void forget(int region) {
    if (region < mapped.length) {
      @Nullable Region[] fewer = mapped.clone();
      fewer[region] = null;
      mapped = fewer;
    }
    if (region < QUICK) {
      quick[region] = Region.NONE;
    }
  }

  /** Lets go of every region. An access that is under way completes, and later ones are refused. */
  public synchronized void close() {
    closed = true;
    mapped = new Region[0];
    Arrays.fill(quick, Region.NONE);
  }

  int bytes(int region) {
    @Nullable Region[] known = mapped;
    Region entry = region >= 0 && region < known.length ? known[region] : null;
    ByteBuffer buffer = entry != null ? entry.buffer : find(region);
    return buffer == null ? 0 : buffer.capacity();
  }
}

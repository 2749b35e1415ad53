package dev.haechi.fabric.tcp;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.statistics.Statistics;
import net.jqwik.api.statistics.StatisticsReport;
import net.jqwik.api.statistics.StatisticsReport.StatisticsReportMode;

/** A chain is refused whole, or runs whole within its region and gives the reply that it cost. */
class VerbChainPropertiesTest {
  private static final int REGION_BYTES = 256;
  private static final byte NEIGHBOUR = 0x5A;

  @StatisticsReport(StatisticsReportMode.OFF)
  @Property(seed = "1", tries = 5000)
  void anyChainIsRefusedOrStaysInItsRegion(@ForAll Random random) {
    ByteBuffer memory = ByteBuffer.allocateDirect(3 * REGION_BYTES);
    byte[] fence = new byte[REGION_BYTES];
    Arrays.fill(fence, NEIGHBOUR);
    memory.put(0, fence).put(2 * REGION_BYTES, fence);
    Verbs verbs =
        new SharedMemoryVerbs(
            new Regions(region -> region == 1 ? memory.slice(REGION_BYTES, REGION_BYTES) : null));
    ByteBuffer chain = chain(random);

    boolean ran = run(chain, verbs);

    Statistics.collect(ran);
    Statistics.coverage(c -> c.check(true).percentage(share -> share > 10 && share < 90));
    assertThat(memory.slice(0, REGION_BYTES)).isEqualTo(ByteBuffer.wrap(fence));
    assertThat(memory.slice(2 * REGION_BYTES, REGION_BYTES)).isEqualTo(ByteBuffer.wrap(fence));
    if (!ran) {
      assertThat(memory.slice(REGION_BYTES, REGION_BYTES))
          .isEqualTo(ByteBuffer.allocate(REGION_BYTES));
    }
  }

  private static boolean run(ByteBuffer chain, Verbs verbs) {
    VerbChain.Cost cost;
    try {
      cost = VerbChain.inspect(chain, 0, chain.limit(), verbs);
    } catch (FabricException refused) {
      return false;
    }
    ByteBuffer reply = ByteBuffer.allocate(cost.replyBytes());
    VerbChain.execute(chain, 0, chain.limit(), verbs, reply);
    assertThat(reply.hasRemaining()).isFalse();
    return true;
  }

  /** Sound verbs, of which some then get a wrong field or are cut short. */
  private static ByteBuffer chain(Random random) {
    ByteBuffer chain = ByteBuffer.allocate(1024).order(ByteOrder.LITTLE_ENDIAN);
    for (int verbs = 1 + random.nextInt(4); verbs > 0; verbs--) {
      int verb = VerbChain.READ + random.nextInt(4);
      int length = verb >= VerbChain.CAS ? Long.BYTES : random.nextInt(40);
      long address = Address.of(1, Long.BYTES * random.nextInt(REGION_BYTES / Long.BYTES + 1));
      VerbChain.putHead(
          chain,
          (int) spoil(verb, Byte.SIZE, random),
          (int) spoil(length, Integer.SIZE, random),
          spoil(address, Long.SIZE, random));
      byte[] operands = new byte[verb == VerbChain.READ ? 0 : verb == VerbChain.CAS ? 16 : length];
      Arrays.fill(operands, (byte) 1);
      chain.put(operands);
    }
    int length = random.nextInt(8) == 0 ? random.nextInt(chain.position()) : chain.position();
    return chain.limit(length);
  }

  private static long spoil(long field, int bits, Random random) {
    return switch (random.nextInt(24)) {
      case 0 -> field ^ 1L << random.nextInt(bits);
      case 1 -> random.nextBoolean() ? random.nextLong() : Integer.MAX_VALUE - random.nextInt(16);
      default -> field;
    };
  }
}

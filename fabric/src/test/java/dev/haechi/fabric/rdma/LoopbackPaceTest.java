package dev.haechi.fabric.rdma;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import java.nio.ByteBuffer;
import org.junit.jupiter.api.Test;

class LoopbackPaceTest {
  /** A lower bound, which a slow machine only makes easier to keep. */
  @Test
  void writesWithNoAtomicFollowEachOtherNoFasterThanRemoteReadersAssume() {
    int operations = 400_000;
    Verbs memory = new SharedMemoryVerbs(new Regions(region -> ByteBuffer.allocateDirect(8)));
    long startNs = System.nanoTime();
    Verbs paced = new LoopbackVerbs(memory, () -> memory, new AtomicsSwitch(true));
    for (int i = 0; i < operations; i++) {
      paced.writeByte(0, (byte) i);
      paced.release();
    }
    assertThat(System.nanoTime() - startNs)
        .isGreaterThanOrEqualTo(operations * RdmaDomain.LOOPBACK_WRITE_NS);
  }
}

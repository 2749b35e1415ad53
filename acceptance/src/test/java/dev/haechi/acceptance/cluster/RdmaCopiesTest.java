package dev.haechi.acceptance.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.InGuest;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A paused primary's device goes on answering READs, with values that grow ever older. */
@InGuest
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class RdmaCopiesTest {
  @Test
  void aReaderOfAPausedPrimaryReturnsNoOldValue() throws IOException, InterruptedException {
    try (AddressedNodes nodes = new AddressedNodes("127.0.0.1")) {
      String url = AddressedNodes.url(nodes.start(InGuest.ADDRESS));
      Child paused = nodes.start(InGuest.ADDRESS);
      nodes.awaitWhole();
      try (ShardWatch watch = new ShardWatch(url, nodes.topology().seed(), "rdma")) {
        watch.awaitRound();
        nodes.awaitWhole();
        watch.restartClock();

        paused.pause();
        watch.report("a pause, with a reader over rdma");
        assertThat(nodes.ledBy(paused)).isZero();
        paused.resume();
        watch.awaitRound();
      }
    }
  }
}

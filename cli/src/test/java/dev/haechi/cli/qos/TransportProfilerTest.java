package dev.haechi.cli.qos;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.fail;

import dev.haechi.cli.qos.TransportProfiler.Call;
import dev.haechi.cli.qos.TransportProfiler.Result;
import dev.haechi.client.HaechiClient;
import dev.haechi.embedded.EmbeddedNode;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class TransportProfilerTest {
  private static final Duration BRIEF = Duration.ofMillis(5);

  @Test
  void eachTransportShowsItsRoundTripsOrWhatItLacksAndLeavesNoKey() {
    try (EmbeddedNode node = EmbeddedNode.start("qos = 'off'");
        HaechiClient kv = HaechiClient.connect(node.url())) {
      assertThat(TransportProfiler.measure(node.url(), "shm", BRIEF).calls())
          .hasSize(4)
          .allMatch(call -> call.roundTrips() == 0 && call.rate() > 0 && call.p99Ns() > 0);
      assertThat(TransportProfiler.measure(node.url() + "?timeout=20s", "tcp", BRIEF).calls())
          .extracting(Call::roundTrips)
          .containsExactly(1.0, 1.0, 1.0, 1.0);
      Result rdma = TransportProfiler.measure(node.url(), "rdma", BRIEF);
      assertThat(rdma.calls()).isEmpty();
      assertThat(rdma.lack()).contains("cannot use rdma");
      kv.forEach((key, value) -> fail("a key was left behind"));
    }
  }

  @Test
  void aUrlThatNamesATransportGetsThatAlone() {
    assertThat(TransportProfiler.transports("haechi://h?timeout=1s&transport=TCP"))
        .containsExactly("tcp");
    assertThat(TransportProfiler.transports("haechi://t:?transport=tcp@h?transport=auto"))
        .containsExactly("shm", "tcp", "rdma");
  }
}

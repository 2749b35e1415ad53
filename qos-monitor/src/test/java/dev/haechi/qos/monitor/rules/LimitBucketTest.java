package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class LimitBucketTest {
  private static final long SECOND = 1_000_000_000;

  private final LimitBucket bucket = new LimitBucket(1, 0);
  private final Reading tenant = new Reading();

  @Test
  void anIdleTimeSavesUpEightPercentAndOneToken() {
    tenant.limit = 1000;
    assertThat(bucket.available(tenant, 0, 60 * SECOND)).isEqualTo(81);
  }

  @Test
  void tokensThatClientsHoldCountAgainstThat() {
    tenant.limit = 1000;
    assertThat(bucket.available(tenant, 50, 60 * SECOND)).isEqualTo(31);
  }

  @Test
  void aLimitOfSevenLetsEightThroughInTheFirstSecondAfterAnIdleTime() {
    tenant.limit = 7;
    double granted = 0;
    for (long nowNs = 60 * SECOND; nowNs <= 61 * SECOND; nowNs += SECOND / 1000) {
      double whole = Math.floor(bucket.available(tenant, 0, nowNs));
      bucket.take(tenant, whole);
      granted += whole;
    }
    assertThat(granted).isEqualTo(8);
  }
}

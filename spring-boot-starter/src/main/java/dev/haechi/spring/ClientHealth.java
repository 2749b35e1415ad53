package dev.haechi.spring;

import dev.haechi.client.HaechiClient;
import dev.haechi.client.HaechiException;
import dev.haechi.client.ThrottledException;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;

/** Whether the client can read a key. */
final class ClientHealth implements HealthIndicator {
  private final HaechiClient client;

  ClientHealth(HaechiClient client) {
    this.client = client;
  }

  @Override
  public Health health() {
    Health.Builder health = Health.up();
    try {
      client.get("haechi:health");
    } catch (ThrottledException e) {
      // Restarting an application that has used up its tokens would not give it more.
      health.withDetail("throttled", true);
    } catch (HaechiException e) {
      health.down(e);
    }
    return health.withDetail("transport", client.statistics().transport()).build();
  }
}

package dev.haechi.server.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.concurrent.CompletableFuture;
import org.agrona.concurrent.Agent;
import org.junit.jupiter.api.Test;

class MailboxTest {
  private final Mailbox mailbox = new Mailbox(new Stalled(), thread -> {}, error -> {});

  @Test
  void pushesBackThenRefusesNewWorkButFinishesWhatItAdmitted() {
    int queued = 0;
    for (; mailbox.hasRoom(); queued++) {
      assertThat(mailbox.submit(() -> 1)).isNotDone();
    }
    assertThat(queued).isLessThan(Mailbox.CAPACITY);
    for (; queued < Mailbox.CAPACITY; queued++) {
      assertThat(mailbox.submit(() -> 1)).isNotDone();
    }
    assertThatThrownBy(() -> mailbox.submit(() -> 1).getNow(0))
        .hasMessageContaining("stalled has too much to do");
    CompletableFuture<Integer> last = mailbox.conclude(() -> 2);

    while (!mailbox.isEmpty()) {
      mailbox.runTasks();
    }
    assertThat(last).isCompletedWithValue(2);
    assertThat(mailbox.hasRoom()).isTrue();
  }

  private static final class Stalled implements Agent {
    @Override
    public int doWork() {
      return 0;
    }

    @Override
    public String roleName() {
      return "stalled";
    }
  }
}

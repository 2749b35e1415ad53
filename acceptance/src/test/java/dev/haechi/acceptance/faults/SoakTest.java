package dev.haechi.acceptance.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.testkit.HistoryFile;
import dev.haechi.testkit.Linearizability;
import dev.haechi.testkit.Operation;
import java.io.IOException;
import java.nio.LongBuffer;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/** Kills and pauses clients and the node. */
@Tag("soak")
@EnabledIfEnvironmentVariable(
    named = "SOAK_FAULTS",
    matches = "\\d+",
    disabledReason = "takes a minute or more; .ci/checks/23-soak runs it")
class SoakTest {
  private static final int FAULTS =
      Integer.parseInt(System.getenv().getOrDefault("SOAK_FAULTS", "0"));
  private static final List<String> TRANSPORTS = List.of("shm", "shm", "tcp");

  /** Before this many faults, stashes and the index are still reaching their size. */
  private static final int FAULTS_TO_JUDGE_MEMORY = 200;

  private enum Fault {
    KILL_CLIENT(5),
    PAUSE_CLIENT(5),
    PAUSE_NODE(3),
    KILL_NODE(2),
    PAUSE_CLIENT_ACROSS_RESTART(1);

    final int share;

    Fault(int share) {
      this.share = share;
    }
  }

  @AutoClose final Sandbox sandbox = new Sandbox();
  private final Random random = new Random(FAULTS);
  private final Child[] clients = new Child[TRANSPORTS.size()];
  private final Map<Fault, Integer> struck = new EnumMap<>(Fault.class);
  private final List<Long> allocatedBytes = new ArrayList<>();
  private RunningNode node = sandbox.serve("capacity = 50_000_000");
  private int started;
  private int proofs;

  @Test
  void losesNothing() throws IOException {
    for (int client = 0; client < clients.length; client++) {
      start(client);
    }
    List<Fault> deck = new ArrayList<>();
    for (int fault = 0; fault < FAULTS; fault++) {
      strike(draw(deck), fault % clients.length);
      allocatedBytes.add(
          Processes.segments(node.dir()).stream().mapToLong(file -> file.toFile().length()).sum());
    }
    sandbox
        .run("serve", "--dir", node.dir().toString(), "--listen", "127.0.0.1:0")
        .failed(3, "in use by another node");
    for (Child client : clients) {
      awaitProgress(client);
      client.finish().succeeded();
    }

    checkCounter();
    checkHistory();
    checkMemory();
  }

  private Fault draw(List<Fault> deck) {
    if (deck.isEmpty()) {
      for (Fault fault : Fault.values()) {
        deck.addAll(Collections.nCopies(fault.share, fault));
      }
      Collections.shuffle(deck, random);
    }
    return deck.remove(deck.size() - 1);
  }

  private void strike(Fault fault, int victim) {
    Child client = clients[victim];
    awaitProgress(client);
    linger();
    switch (fault) {
      case KILL_CLIENT -> {
        assertThat(client.isAlive()).as("%s", client).isTrue();
        client.kill();
        start(victim);
      }
      case PAUSE_CLIENT -> {
        Processes.stop(client);
        awaitProgress(clients[(victim + 1) % clients.length]);
        linger();
        client.resume();
      }
      case PAUSE_NODE -> {
        Processes.stop(node.process());
        linger();
        node.process().resume();
      }
      case KILL_NODE -> restartNode();
      case PAUSE_CLIENT_ACROSS_RESTART -> {
        Processes.stop(client);
        restartNode();
        awaitProgress(clients[(victim + 1) % clients.length]);
        client.resume();
      }
    }
    struck.merge(fault, 1, Integer::sum);
  }

  private void restartNode() {
    assertThat(node.process().isAlive()).as("%s", node.process()).isTrue();
    assertThat(node.process().err()).doesNotContain("gave up", "Exception");
    node.process().kill();
    node = sandbox.restart(node);
  }

  private void start(int client) {
    String url = node.url() + "?transport=" + TRANSPORTS.get(client);
    clients[client] = Processes.startSmall(sandbox, 64, SoakClient.class, url, started++);
  }

  private void awaitProgress(Child client) {
    String proof = "alive " + proofs++;
    client.sendLine(proof).awaitLine(proof);
  }

  private void linger() {
    LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(random.nextInt(100)));
  }

  private void checkCounter() throws IOException {
    long wins = 0;
    long winsAndDoubts = 0;
    for (int client = 0; client < started; client++) {
      LongBuffer tally = SoakClient.tally(sandbox.path("tally" + client));
      wins += tally.get(SoakClient.WINS);
      winsAndDoubts += tally.get(SoakClient.WINS_AND_DOUBTS);
    }
    try (HaechiClient kv = HaechiClient.connect(node.url())) {
      long counter = Long.parseLong(kv.get(SoakClient.COUNTER));
      System.out.printf(
          "faults %s%ncounter %,d after %,d wins and %,d doubts%n",
          struck, counter, wins, winsAndDoubts - wins);
      assertThat(counter).isPositive().isBetween(wins, winsAndDoubts);
    }
  }

  private void checkHistory() {
    List<Operation> history = new ArrayList<>();
    for (int client = 0; client < started; client++) {
      if (Files.exists(sandbox.path("history" + client))) {
        history.addAll(HistoryFile.read(sandbox.path("history" + client)));
      }
    }
    HistoryTest.readEveryKey(sandbox, node, history);
    System.out.printf(
        "%,d recorded calls, %,d of unknown outcome%n",
        history.size(),
        history.stream().filter(call -> call.result() == Operation.Result.UNKNOWN).count());
    Linearizability.check(history);
  }

  private void checkMemory() {
    long half = allocatedBytes.get(FAULTS / 2);
    long end = allocatedBytes.get(FAULTS - 1);
    System.out.printf(
        "segments: %,d bytes at a quarter, %,d at half, %,d at the end%n",
        allocatedBytes.get(FAULTS / 4), half, end);
    if (FAULTS >= FAULTS_TO_JUDGE_MEMORY) {
      assertThat(end).as("at most one more segment").isLessThan(half * 13 / 10);
    }
    node.process().kill();
    assertThat(check()).contains(" 0 leaked");
    // With no client left, a node that has finished its sweep has every block back.
    Await.until(
        "the blocks of the dead to come back",
        () -> {
          node = sandbox.restart(node);
          LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(500));
          node.process().terminate();
          return check().contains(" 0 held by clients, 0 in flight, 0 leaked");
        });
  }

  private String check() {
    return sandbox.run("check", node.dir().toString()).succeeded();
  }
}

package dev.haechi.bench.crowd;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.bench.process.Child;
import dev.haechi.bench.process.Jvm;
import dev.haechi.bench.process.Site;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.HaechiException;
import dev.haechi.protocol.Limits;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/** What many threads, many connections and bad neighbours cost a node and its clients, over tcp. */
public final class Crowd {
  private static final String TENANTS =
      "[tenants.small]\n[tenants.large]\n[tenants.throttled]\nlimit = 100\n";
  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final byte[] KEY = "key".getBytes(UTF_8);
  private static final int THREADS = 10_000;
  private static final int CALLS_PER_THREAD = 20;
  private static final int CONNECTIONS = 2000;
  private static final int PACED_CALLS = 2000;
  private static final long PACE_NS = 1_000_000;

  private final Child node;
  private final String address;

  private Crowd(Child node) {
    this.node = node;
    this.address = node.await("ready haechi://", PATIENCE);
  }

  public static void main(String[] args) throws Exception {
    try (Site site = new Site()) {
      String config = "dir = '" + site.folder().resolve("node") + "'\n" + TENANTS;
      Crowd crowd =
          new Crowd(site.start("the node", Jvm.command(List.of(), WeighedNode.class, config)));
      try (HaechiClient small = crowd.connect("small")) {
        small.put(KEY, new byte[100]);
        crowd.threads();
        crowd.connections();
        crowd.neighbours(small);
      }
    }
  }

  private void threads() throws IOException, InterruptedException {
    long socketsBefore = sockets();
    AtomicInteger failed = new AtomicInteger();
    try (HaechiClient kv = connect("small")) {
      ExecutorService threads = threadPerTask();
      for (int i = 0; i < THREADS; i++) {
        threads.execute(
            () -> {
              for (int call = 0; call < CALLS_PER_THREAD; call++) {
                failed.addAndGet(succeeds(() -> kv.get(KEY)) ? 0 : 1);
              }
            });
      }
      finish(threads);
      System.out.printf(
          "%,d threads, %d GETs each: %,d failed, on %d connections%n",
          THREADS, CALLS_PER_THREAD, failed.get(), sockets() - socketsBefore);
    }
  }

  private void connections() throws IOException {
    long before = nodeBytes();
    try (BareConnections bare = new BareConnections(url("small"), CONNECTIONS)) {
      bare.ask(KEY, 1);
      System.out.printf(
          "%,d connections: %,d served; an idle one takes %.1f KiB of the node's heap and buffers%n",
          CONNECTIONS, bare.served(), (nodeBytes() - before) / 1024.0 / CONNECTIONS);
    }
  }

  private void neighbours(HaechiClient small) throws IOException, InterruptedException {
    System.out.printf("%nA GET of 100 B every ms, beside     p50 ms   p99 ms   max ms  node MiB%n");
    try (HaechiClient large = connect("large");
        HaechiClient throttled = connect("throttled")) {
      byte[] value = new byte[Limits.MAX_VALUE_BYTES];
      ByteBuffer buffer = ByteBuffer.allocate(value.length);
      large.put(KEY, value);
      pace(small, "nobody");
      beside(small, "64 throttled threads", 64, () -> throttled.get(KEY));
      beside(small, "reads of 16 MiB", 1, () -> large.get(KEY, buffer.clear()));
      beside(small, "writes of 16 MiB", 1, () -> large.put(KEY, value));
      try (BareConnections deaf = new BareConnections(url("large"), 20)) {
        deaf.ask(KEY, 50);
        pace(small, "20 peers that never read");
      }
    }
  }

  private void beside(HaechiClient small, String what, int count, Runnable call)
      throws InterruptedException {
    AtomicBoolean over = new AtomicBoolean();
    ExecutorService threads = Executors.newCachedThreadPool();
    for (int i = 0; i < count; i++) {
      threads.execute(
          () -> {
            while (!over.get()) {
              call.run();
            }
          });
    }
    pace(small, what);
    over.set(true);
    finish(threads);
  }

  private void pace(HaechiClient kv, String neighbour) {
    long[] tookNs = new long[PACED_CALLS];
    for (int i = 0; i < tookNs.length; i++) {
      LockSupport.parkNanos(PACE_NS);
      long startNs = System.nanoTime();
      kv.get(KEY);
      tookNs[i] = System.nanoTime() - startNs;
    }
    Arrays.sort(tookNs);
    System.out.printf(
        "%-33s %8.2f %8.2f %8.2f %9d%n",
        neighbour,
        tookNs[PACED_CALLS / 2] / 1e6,
        tookNs[PACED_CALLS * 99 / 100] / 1e6,
        tookNs[PACED_CALLS - 1] / 1e6,
        nodeBytes() >> 20);
  }

  private long nodeBytes() {
    node.send("");
    return Long.parseLong(node.await("bytes ", PATIENCE));
  }

  private String url(String tenant) {
    return "haechi://" + tenant + "@" + address + "?transport=tcp";
  }

  private HaechiClient connect(String tenant) {
    return HaechiClient.connect(url(tenant));
  }

  private static boolean succeeds(Runnable call) {
    try {
      call.run();
      return true;
    } catch (HaechiException e) {
      return false;
    }
  }

  private static void finish(ExecutorService threads) throws InterruptedException {
    threads.shutdown();
    if (!threads.awaitTermination(PATIENCE.toSeconds(), TimeUnit.SECONDS)) {
      throw new IllegalStateException("the threads did not end.");
    }
  }

  private static ExecutorService threadPerTask() {
    try {
      return (ExecutorService)
          Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
    } catch (ReflectiveOperationException e) {
      System.out.println("This Java has no virtual threads, so these are the system's.");
      return Executors.newCachedThreadPool();
    }
  }

  private static long sockets() throws IOException {
    try (Stream<Path> descriptors = Files.list(Path.of("/proc/self/fd"))) {
      return descriptors.filter(Crowd::isSocket).count();
    }
  }

  private static boolean isSocket(Path descriptor) {
    try {
      return Files.readSymbolicLink(descriptor).toString().startsWith("socket:");
    } catch (IOException closedMeanwhile) {
      return false;
    }
  }
}

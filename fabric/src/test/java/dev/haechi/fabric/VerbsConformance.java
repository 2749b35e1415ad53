package dev.haechi.fabric;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What every transport promises in {@link Verbs}. A subclass only says how to open a queue. */
@Timeout(120)
public abstract class VerbsConformance {
  protected static final int REGION = 3;
  protected static final int REGION_BYTES = 1 << 20;
  protected static final long BASE = Address.of(REGION, 0);

  private final Map<Integer, ByteBuffer> memory = new ConcurrentHashMap<>();
  private final List<Verbs> opened = new ArrayList<>();

  /** The node's side of the regions. */
  protected final Regions regions = new Regions(memory::get);

  protected Verbs verbs;

  /** Opens one more queue on {@link #regions}. */
  protected abstract Verbs open() throws Exception;

  @BeforeEach
  final void openOneQueue() throws Exception {
    addRegion(REGION, REGION_BYTES);
    verbs = another();
  }

  @AfterEach
  final void closeQueues() {
    opened.forEach(Verbs::close);
  }

  protected final Verbs another() throws Exception {
    Verbs queue = open();
    opened.add(queue);
    return queue;
  }

  protected final ByteBuffer addRegion(int number, int bytes) {
    ByteBuffer region = ByteBuffer.allocateDirect(bytes + 128).alignedSlice(64).slice(0, bytes);
    memory.put(number, region.order(ByteOrder.LITTLE_ENDIAN));
    return region;
  }

  protected static byte[] randomBytes(int length, long seed) {
    byte[] bytes = new byte[length];
    new Random(seed).nextBytes(bytes);
    return bytes;
  }

  protected final byte[] bytesAt(long view, int length) {
    byte[] bytes = new byte[length];
    verbs.copy(view, bytes, 0, length);
    return bytes;
  }

  protected final byte[] inNode(long address, int length) {
    byte[] bytes = new byte[length];
    regions.at(address).get(Address.offset(address), bytes);
    return bytes;
  }

  @Test
  void aReadSeesTheWritesPostedBeforeItAtEverySizeAndAlignment() {
    for (int length : new int[] {0, 1, 7, 8, 127, 128, 129, 1024, 4097, 70_000}) {
      byte[] source = randomBytes(length + 5, length);
      long address = BASE + length % 11;
      verbs.write(address, source, 5, length);
      verbs.fence();
      long view = verbs.read(address, length);
      verbs.await();
      assertThat(ByteBuffer.wrap(bytesAt(view, length)))
          .isEqualTo(ByteBuffer.wrap(source, 5, length))
          .isEqualTo(ByteBuffer.wrap(inNode(address, length)));
      verbs.release();
    }
  }

  @Test
  void wordsAreLittleEndian() {
    verbs.writeLong(BASE, 0x0807060504030201L);
    verbs.writeByte(BASE + 8, (byte) 9);
    long view = verbs.read(BASE, 16);
    verbs.await();
    assertThat(inNode(BASE, 10)).containsExactly(1, 2, 3, 4, 5, 6, 7, 8, 9, 0);
    assertThat(verbs.getLong(view)).isEqualTo(0x0807060504030201L);
    assertThat(verbs.getLongAfterReads(view + 8)).isEqualTo(9);
  }

  @Test
  void aViewCanBeComparedAndCopiedFromAnyByte() {
    byte[] source = randomBytes(100, 1);
    regions.at(BASE).put(64, source);
    long view = verbs.read(BASE + 61, 103) + 3;
    verbs.await();
    ByteBuffer target = ByteBuffer.allocate(120).position(7);
    verbs.copy(view, target, 20, 100);
    assertThat(target.position()).isEqualTo(7);
    assertThat(target.slice(20, 100)).isEqualTo(ByteBuffer.wrap(source));
    assertThat(verbs.matches(view, source, 100)).isTrue();
    source[99]++;
    assertThat(verbs.matches(view, source, 100)).isFalse();
    assertThat(verbs.matches(view, source, 99)).isTrue();
  }

  @Test
  void atomicsTakeEffectInOrderAndAfterEarlierWrites() {
    verbs.writeLong(BASE, 10);
    long won = verbs.compareAndSwap(BASE, 10, Long.MIN_VALUE);
    long lost = verbs.compareAndSwap(BASE, 10, 99);
    long added = verbs.fetchAndAdd(BASE, -1);
    verbs.await();
    assertThat(verbs.previous(won)).isEqualTo(10);
    assertThat(verbs.previous(lost)).isEqualTo(Long.MIN_VALUE);
    assertThat(verbs.previous(added)).isEqualTo(Long.MIN_VALUE);
    assertThat(regions.at(BASE).getLong(0)).isEqualTo(Long.MAX_VALUE);
  }

  @Test
  void overlappingAndAdjacentWritesLandInOrderThoughTheirSourceIsReused() {
    Random random = new Random(2);
    byte[] expected = new byte[8192];
    byte[] source = new byte[300];
    int offset = 0;
    for (int i = 0; i < 400; i++) {
      int length = 1 + random.nextInt(random.nextBoolean() ? 40 : source.length);
      if (random.nextInt(4) == 0 || offset + length > expected.length) {
        offset = 4 * random.nextInt(1900);
      }
      random.nextBytes(source);
      verbs.write(BASE + offset, source, 0, length);
      System.arraycopy(source, 0, expected, offset, length);
      offset += length;
    }
    verbs.await();
    assertThat(inNode(BASE, expected.length)).isEqualTo(expected);
  }

  @Test
  void hundredsOfVerbsCostAtMostOneRoundTrip() {
    long before = verbs.roundTrips();
    long[] tickets = new long[400];
    for (int i = 0; i < tickets.length; i++) {
      tickets[i] = verbs.fetchAndAdd(BASE, 1);
    }
    verbs.await();
    verbs.await();
    for (int i = 0; i < tickets.length; i++) {
      assertThat(verbs.previous(tickets[i])).isEqualTo(i);
    }
    assertThat(verbs.roundTrips() - before).isBetween(verbs.coherent() ? 0L : 1L, 1L);
  }

  @Test
  void viewsLastThroughManyAwaitsAndMoreVerbsThanAQueueHolds() {
    byte[] source = randomBytes(1500 * 200, 3);
    regions.at(BASE).put(0, source);
    long[] views = new long[1500];
    for (int i = 0; i < views.length; i++) {
      views[i] = verbs.read(BASE + 200L * i, 200);
      if (i == 10 || i == 20) {
        verbs.await();
      }
    }
    verbs.await();
    byte[] seen = new byte[source.length];
    for (int i = 0; i < views.length; i++) {
      verbs.copy(views[i], seen, 200 * i, 200);
    }
    assertThat(seen).isEqualTo(source);
  }

  @Test
  void theLargestRecordGoesBothWaysInARegionThatAppearedLater() {
    long late = Address.of(4100, 8);
    assertThat(verbs.regionBytes(4100)).isZero();
    addRegion(4100, 17 << 20);
    assertThat(verbs.regionBytes(4100)).isEqualTo(17 << 20);
    regions.at(BASE).putLong(0, 42);
    long early = verbs.read(BASE, 8);
    byte[] record = randomBytes((16 << 20) + 1100, 4);
    verbs.write(late, record, 0, record.length);
    long view = verbs.read(late, record.length);
    verbs.await();
    assertThat(ByteBuffer.wrap(bytesAt(view, record.length)).mismatch(ByteBuffer.wrap(record)))
        .isEqualTo(-1);
    assertThat(verbs.getLong(early)).isEqualTo(42);
  }

  @Test
  void writesThatNobodyAwaitsSurviveTheReleaseOfTheirRoom() {
    byte[] source = randomBytes(600 * 512, 5);
    for (int i = 0; i < 600; i++) {
      verbs.write(BASE + 512L * i, source, 512 * i, 512);
      if (i % 3 == 0) {
        verbs.flush();
      }
      verbs.release();
    }
    verbs.await();
    assertThat(inNode(BASE, source.length)).isEqualTo(source);
  }

  @Test
  void aFlushedWriteArrivesWithoutAnAwait() throws InterruptedException {
    verbs.writeLong(BASE, 7);
    verbs.flush();
    while ((long) Words.IN_BUFFER.getAcquire(regions.at(BASE), 0) == 0) {
      Thread.sleep(1);
    }
    assertThat(regions.at(BASE).getLong(0)).isEqualTo(7);
  }

  @Test
  void atomicsOfSeveralQueuesLoseNoUpdate() throws Exception {
    assertNoUpdateIsLost(List.of(verbs, another(), another()));
  }

  /** Has each queue add to one word by FAA and to another by CAS, all at once. */
  protected final void assertNoUpdateIsLost(List<Verbs> queues) throws Exception {
    int rounds = 200;
    List<Callable<Object>> workers =
        queues.stream().map(queue -> Executors.callable(() -> count(queue, rounds))).toList();
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      for (Future<Object> worker : threads.invokeAll(workers)) {
        worker.get();
      }
    } finally {
      threads.shutdownNow();
    }
    assertThat(regions.at(BASE).getLong(0)).isEqualTo((long) rounds * queues.size());
    assertThat(regions.at(BASE).getLong(8)).isEqualTo((long) rounds * queues.size());
  }

  private static void count(Verbs queue, int rounds) {
    long guess = 0;
    for (int i = 0; i < rounds; i++) {
      queue.fetchAndAdd(BASE, 1);
      boolean won = false;
      while (!won) {
        long ticket = queue.compareAndSwap(BASE + 8, guess, guess + 1);
        queue.await();
        won = queue.previous(ticket) == guess;
        guess = won ? guess + 1 : queue.previous(ticket);
        queue.release();
      }
    }
  }

  @Test
  void anAccessOutsideTheRegionsIsRefusedAndChangesNothing() throws Exception {
    long end = BASE + REGION_BYTES;
    byte[] ones = {1, 1, 1, 1, 1, 1, 1, 1, 1};
    List<Consumer<Verbs>> wrong =
        List.of(
            queue -> queue.read(Address.of(REGION + 1, 0), 8),
            queue -> queue.read(-8, 8),
            queue -> queue.read(end - 8, 9),
            queue -> queue.read(BASE, -1),
            queue -> queue.read(BASE + 8, REGION_BYTES),
            queue -> queue.read(BASE + 8, Integer.MAX_VALUE),
            queue -> queue.write(end - 8, ones, 0, ones.length),
            queue -> queue.writeByte(end, (byte) 1),
            queue -> queue.writeLong(BASE + 4, 1),
            queue -> queue.compareAndSwap(BASE + 4, 0, 1),
            queue -> queue.fetchAndAdd(end, 1));
    for (Consumer<Verbs> access : wrong) {
      Verbs queue = another();
      assertThatThrownBy(() -> access.andThen(Verbs::await).accept(queue))
          .isInstanceOfSatisfying(
              FabricException.class,
              e -> assertThat(e.kind()).isEqualTo(FabricException.Kind.ACCESS));
    }
    assertThat(regions.at(BASE).mismatch(ByteBuffer.allocate(REGION_BYTES))).isEqualTo(-1);
  }
}

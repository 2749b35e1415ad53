package dev.haechi.fabric.rdma;

import com.ibm.disni.verbs.IbvSendWR;
import com.ibm.disni.verbs.IbvSge;
import dev.haechi.fabric.Address;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.Words;
import dev.haechi.fabric.rdma.provider.NativeMemory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Objects;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** The verbs on one reliable connection. Any thread may close it while another uses it. */
final class QueuePairVerbs implements Verbs {
  // Devices limit a message, soft-RoCE to 8 MiB, so a long READ or WRITE goes in pieces.
  private static final int PIECE_BYTES = 1 << 20;
  private static final long INLINE = -1;

  private final Teardown teardown;
  private final CloseGuard guard = new CloseGuard();
  private final IntFunction<@Nullable RemoteRegion> source;
  private final SendQueue queue;
  private final Staging staging;
  private final int inlineBytes;
  // A slot for each request of a batch. The driver copies these at the doorbell, unregistered.
  private final ByteBuffer inlineSlots =
      NativeMemory.allocate(SendQueue.BATCH * Connection.MAX_INLINE_BYTES);
  private final long inlineSlotsAddress = NativeMemory.addressOf(inlineSlots);
  private final byte[] word = new byte[Long.BYTES];
  private final ByteBuffer wordView = ByteBuffer.wrap(word).order(ByteOrder.LITTLE_ENDIAN);
  private @Nullable RemoteRegion[] regions = new RemoteRegion[0];
  private long lastStagedRequest;
  private long lastAtomicRequest;
  private long newestWriteView;

  private QueuePairVerbs(
      Connection connection, IntFunction<@Nullable RemoteRegion> source, Teardown teardown)
      throws IOException {
    this.teardown = teardown;
    this.source = source;
    inlineBytes = connection.inlineBytes;
    queue = new SendQueue(connection, guard);
    staging = new Staging(connection.domain, guard);
    teardown.add(staging);
    teardown.add(connection::hangUp);
  }

  static QueuePairVerbs open(
      RdmaEndpoint endpoint, IntFunction<@Nullable RemoteRegion> regions, RdmaOptions options) {
    RdmaHost.loadLibraries();
    Teardown teardown = new Teardown();
    try {
      return new QueuePairVerbs(new Connection(endpoint, options, teardown), regions, teardown);
    } catch (IOException e) {
      teardown.close();
      throw Failures.during("connect to " + endpoint + " over RDMA", e);
    } catch (RuntimeException e) {
      teardown.close();
      throw e;
    }
  }

  @Override
  public boolean coherent() {
    return false;
  }

  @Override
  public int regionBytes(int region) {
    RemoteRegion found = find(region);
    return found == null ? 0 : found.bytes();
  }

  @Override
  public long read(long address, int length) {
    RemoteRegion region = within(address, length);
    if (!queue.isComplete(lastAtomicRequest)) {
      // A READ may overtake an atomic. IBV_SEND_FENCE would cost the same round trip, but soft-RoCE
      // can miss the completion that lifts its fence, and then never sends the READ.
      queue.flush();
      queue.catchUpTo(lastAtomicRequest);
    }
    long view = staging.take(length);
    long remote = region.base() + Address.offset(address);
    for (int done = 0; done < length; ) {
      int piece = piece(remote + done, length - done);
      IbvSendWR request = transfer(IbvSendWR.IBV_WR_RDMA_READ, region, remote + done, piece);
      stage(request, view + done);
      done += piece;
    }
    return view;
  }

  @Override
  public void write(long address, byte[] source, int offset, int length) {
    RemoteRegion region = within(address, length);
    // Checked first, so that a bad source cannot leave a half-made request in the batch.
    Objects.checkFromIndexSize(offset, length, source.length);
    long remote = region.base() + Address.offset(address);
    if (length == 0 || appendToNewestWrite(region, remote, source, offset, length)) {
      return;
    }
    if (length <= inlineBytes) {
      IbvSendWR request = transfer(IbvSendWR.IBV_WR_RDMA_WRITE, region, remote, length);
      request.setSend_flags(IbvSendWR.IBV_SEND_INLINE);
      request.getSge(0).setAddr(inlineSlotsAddress + newestSlot());
      inlineSlots.put(newestSlot(), source, offset, length);
      newestWriteView = INLINE;
      return;
    }
    long view = staging.take(length);
    staging.memory(view).put((int) view, source, offset, length);
    for (int done = 0; done < length; ) {
      int piece = piece(remote + done, length - done);
      newestWriteView = view + done;
      stage(transfer(IbvSendWR.IBV_WR_RDMA_WRITE, region, remote + done, piece), view + done);
      done += piece;
    }
  }

  /** Makes one WRITE of two, if the second starts where the first ends. */
  private boolean appendToNewestWrite(
      RemoteRegion region, long remote, byte[] source, int offset, int length) {
    if (queue.unsent() == 0) {
      return false;
    }
    IbvSendWR request = queue.newest();
    IbvSge local = request.getSge(0);
    int before = local.getLength();
    long start = request.getRdma().getRemote_addr();
    // Packets of a WRITE that starts off a word's boundary could split a word of the second.
    if (request.getOpcode() != IbvSendWR.IBV_WR_RDMA_WRITE
        || request.getRdma().getRkey() != region.key()
        || start + before != remote
        || start % Long.BYTES != 0
        || length > PIECE_BYTES - before) {
      return false;
    }
    if (newestWriteView == INLINE && before + length <= inlineBytes) {
      inlineSlots.put(newestSlot() + before, source, offset, length);
    } else {
      if (newestWriteView == INLINE) {
        long view = staging.take(before + length);
        staging.memory(view).put((int) view, inlineSlots, newestSlot(), before);
        request.setSend_flags(0);
        stage(request, view);
        newestWriteView = view;
      } else if (!staging.extend(newestWriteView + before, length)) {
        return false;
      }
      staging.memory(newestWriteView).put((int) newestWriteView + before, source, offset, length);
    }
    local.setLength(before + length);
    return true;
  }

  @Override
  public void writeLong(long address, long value) {
    requireAligned(address);
    wordView.putLong(0, value);
    write(address, word, 0, Long.BYTES);
  }

  @Override
  public void writeByte(long address, byte value) {
    word[0] = value;
    write(address, word, 0, 1);
  }

  @Override
  public long compareAndSwap(long address, long expected, long value) {
    return atomic(IbvSendWR.IBV_WR_ATOMIC_CMP_AND_SWP, address, expected, value);
  }

  @Override
  public long fetchAndAdd(long address, long delta) {
    return atomic(IbvSendWR.IBV_WR_ATOMIC_FETCH_AND_ADD, address, delta, 0);
  }

  private long atomic(int opcode, long address, long compareOrAdd, long swap) {
    requireAligned(address);
    RemoteRegion region = within(address, Long.BYTES);
    long ticket = staging.take(Long.BYTES);
    IbvSendWR request = queue.add(opcode);
    IbvSendWR.Atomic atomic = request.getAtomic();
    atomic.setRemote_addr(region.base() + Address.offset(address));
    atomic.setRkey(region.key());
    atomic.setCompare_add(compareOrAdd);
    atomic.setSwap(swap);
    request.getSge(0).setLength(Long.BYTES);
    stage(request, ticket);
    lastAtomicRequest = queue.added();
    return ticket;
  }

  private IbvSendWR transfer(int opcode, RemoteRegion region, long remote, int length) {
    IbvSendWR request = queue.add(opcode);
    request.getRdma().setRemote_addr(remote);
    request.getRdma().setRkey(region.key());
    request.getSge(0).setLength(length);
    return request;
  }

  private void stage(IbvSendWR request, long view) {
    staging.point(request.getSge(0), view);
    lastStagedRequest = queue.added();
  }

  private int newestSlot() {
    return (queue.unsent() - 1) * Connection.MAX_INLINE_BYTES;
  }

  private static int piece(long remote, int remaining) {
    return Math.min(remaining, PIECE_BYTES - (int) (remote & (Long.BYTES - 1)));
  }

  @Override
  public void fence() {}

  @Override
  public void flush() {
    queue.flush();
  }

  @Override
  public void await() {
    queue.await();
  }

  @Override
  public void release() {
    if (queue.failed()) {
      return;
    }
    // The device may still use the room of a verb that nobody awaited. The next await usually
    // covers that verb, so this waits only when room runs short.
    if (!queue.isComplete(lastStagedRequest) && staging.crowded()) {
      queue.flush();
      queue.catchUpTo(lastStagedRequest);
    }
    if (queue.isComplete(lastStagedRequest)) {
      staging.reset();
    }
  }

  @Override
  public long previous(long ticket) {
    return getLong(ticket);
  }

  @Override
  public long getLong(long view) {
    return staging.memory(view).getLong((int) view);
  }

  @Override
  public long getLongAfterReads(long view) {
    return getLong(view);
  }

  @Override
  public void copy(long view, byte[] target, int offset, int length) {
    staging.memory(view).get((int) view, target, offset, length);
  }

  @Override
  public void copy(long view, ByteBuffer target, int index, int length) {
    target.put(index, staging.memory(view), (int) view, length);
  }

  @Override
  public boolean matches(long view, byte[] bytes, int length) {
    return Words.matches(staging.memory(view), (int) view, bytes, length);
  }

  @Override
  public long roundTrips() {
    return queue.roundTrips();
  }

  @Override
  public boolean failed() {
    return queue.failed();
  }

  long doorbells() {
    return queue.doorbells();
  }

  long workRequests() {
    return queue.added();
  }

  @Override
  public synchronized void close() {
    guard.close();
    teardown.close();
  }

  private @Nullable RemoteRegion find(int number) {
    if (number < 0 || number >= Address.MAX_REGIONS) {
      return null;
    }
    RemoteRegion region = number < regions.length ? regions[number] : null;
    if (region == null) {
      region = source.apply(number);
      if (region != null) {
        regions = Arrays.copyOf(regions, Math.max(regions.length, number + 1));
        regions[number] = region;
      }
    }
    return region;
  }

  // The node's device checks too, but its refusal costs the connection.
  private RemoteRegion within(long address, int length) {
    RemoteRegion region = find(Address.region(address));
    if (region == null) {
      throw refusal(address, "is in no region of this client's");
    }
    if (length < 0 || length > region.bytes() - Address.offset(address)) {
      throw refusal(address, "of " + length + " bytes passes the region's end");
    }
    return region;
  }

  private static void requireAligned(long address) {
    if ((address & (Long.BYTES - 1)) != 0) {
      throw refusal(address, "is not aligned");
    }
  }

  private static FabricException refusal(long address, String why) {
    return new FabricException(
        FabricException.Kind.ACCESS,
        "at offset %d of region %d, an access %s"
            .formatted(Address.offset(address), Address.region(address), why));
  }
}

package dev.haechi.client.internal.call;

import dev.haechi.client.HaechiException;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.client.UnavailableException;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.control.ScanReply;
import dev.haechi.protocol.control.ScanRequest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/**
 * A scan: the next keys from the nodes, and then their values as any batch reads them. So expiry,
 * moves, leases and tokens apply to each value as they do to a GET.
 */
public final class Scans {
  private static final byte[] LEAST_KEY = {0};

  private final Backend backend;
  private final Batches batches;

  public Scans(Backend backend, Batches batches) {
    this.backend = backend;
    this.batches = batches;
  }

  /** An empty {@code from} or {@code end} is no bound. */
  public List<Map.Entry<byte[], byte[]>> scan(byte[] from, byte[] end, int count) {
    if (count < 0 || count > Limits.MAX_SCAN_COUNT) {
      throw Arguments.invalid(
          "the count is %,d, but a scan returns 0 to %,d keys. Scan again from after the last one.",
          count, Limits.MAX_SCAN_COUNT);
    }
    byte[] next = from.length == 0 ? LEAST_KEY : shortened(from);
    if (next.length == 0) {
      return new ArrayList<>();
    }
    byte[] until = shortened(end);
    List<Map.Entry<byte[], byte[]>> entries = new ArrayList<>(Math.min(count, 128));
    int gone = 0;
    do {
      // Past many expired keys it asks for more at a time, and still reads only what it needs.
      int asked = Math.min(Limits.MAX_SCAN_COUNT, count - entries.size() + gone);
      ScanRequest request = new ScanRequest(next, until, ScanRequest.ALL_SHARDS, asked);
      ScanReply reply = backend.scan(request, Caller.NOT_STARTED);
      List<byte[]> keys = reply.keys();
      for (int first = 0; first < keys.size() && entries.size() < count; ) {
        int last = Math.min(keys.size(), first + count - entries.size());
        for (byte[] value : batches.getAll(keys.subList(first, last))) {
          byte[] key = keys.get(first++);
          if (value == null) {
            gone++;
          } else {
            entries.add(Map.entry(key, value));
          }
        }
      }
      next = reply.next();
    } while (next != null && entries.size() < count);
    return entries;
  }

  /** The call that asks one node. */
  public static Call call(ScanRequest request) {
    return new Call().set(Operation.SCAN, request.from(), null, request.value(), 0, 0);
  }

  /** What a call that is done came to. */
  public static ScanReply reply(Call call, Settings node) {
    HaechiException failure = call.failure;
    if (failure != null) {
      throw failure;
    }
    if (call.copy == null) {
      throw new InvalidRequestException(
          "the keyspace of tenant \"%s\" keeps no order, so it cannot be scanned.\nTurn that on with: haechi tenant set %s"
              .formatted(node.user(), orderArguments(node.user())));
    }
    try {
      return ScanReply.decode(call.copy);
    } catch (ProtocolException e) {
      throw new UnavailableException(
          "cannot understand the node at " + node.address() + ": " + e.getMessage() + ".",
          false,
          e);
    }
  }

  /** As a shell takes them, whatever the tenant's name holds. */
  private static String orderArguments(String tenant) {
    return tenant.matches("\\w[\\w.-]*")
        ? tenant + " --ordered"
        : "--ordered -- '" + tenant.replace("'", "'\\''") + "'";
  }

  /** The least possible key that is not below a bound; empty if there is none. */
  private static byte[] shortened(byte[] bound) {
    return bound.length <= Limits.MAX_KEY_BYTES
        ? bound
        : ScanRequest.afterPrefix(Arrays.copyOf(bound, Limits.MAX_KEY_BYTES));
  }
}

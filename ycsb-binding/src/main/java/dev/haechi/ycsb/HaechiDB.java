package dev.haechi.ycsb;

import dev.haechi.client.AccessDeniedException;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.HaechiException;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.client.StoreFullException;
import dev.haechi.client.ThrottledException;
import dev.haechi.client.UnavailableException;
import dev.haechi.ycsb.internal.FailedValues;
import dev.haechi.ycsb.internal.Mishaps;
import dev.haechi.ycsb.internal.RecordCodec;
import dev.haechi.ycsb.internal.RecordCodec.MalformedRecordException;
import dev.haechi.ycsb.internal.RecordKeys;
import java.lang.System.Logger.Level;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.Vector;
import org.jspecify.annotations.Nullable;
import site.ycsb.ByteIterator;
import site.ycsb.DB;
import site.ycsb.DBException;
import site.ycsb.Status;

/**
 * Binds YCSB to Haechi. A record is one value under the key {@code TABLE:KEY}.
 *
 * <p>The node's URL is the YCSB property {@code haechi.url}, else the system property of that name,
 * else the variable {@code HAECHI_URL}, else {@code haechi://127.0.0.1:7470}. YCSB makes one
 * instance for each thread, and they share one client.
 */
public final class HaechiDB extends DB {
  /** The name of the property that holds the node's URL. */
  public static final String URL_PROPERTY = "haechi.url";

  private static final String DEFAULT_URL = "haechi://127.0.0.1:7470";

  /** Each lost race is another's finished update, so only a fault could use these up. */
  private static final int MAX_UPDATE_ATTEMPTS = 100_000;

  /** A longer scan takes several of the client's, which have a limit. */
  private static final int SCANNED_AT_ONCE = 1000;

  private static final Status THROTTLED = new Status("THROTTLED", "No token came in time.");
  private static final Status STORE_FULL = new Status("STORE_FULL", "The keyspace is full.");

  private final RecordKeys keys = new RecordKeys();
  private final RecordCodec codec = new RecordCodec();
  private final FailedValues failedValues = new FailedValues();
  private @Nullable SharedClient shared;

  /** Called by YCSB, which then sets the properties and calls {@link #init()}. */
  public HaechiDB() {}

  @Override
  public void init() throws DBException {
    cleanup();
    String inherited = System.getenv().getOrDefault("HAECHI_URL", "");
    String fallback =
        System.getProperty(URL_PROPERTY, inherited.isBlank() ? DEFAULT_URL : inherited);
    try {
      shared = SharedClient.acquire(getProperties().getProperty(URL_PROPERTY, fallback).strip());
    } catch (HaechiException e) {
      Mishaps.failed(String.valueOf(e.getMessage()));
      throw new DBException(e.getMessage(), e);
    }
  }

  @Override
  public void cleanup() {
    if (shared != null) {
      shared.release();
      shared = null;
    }
  }

  @Override
  public Status read(
      String table, String key, @Nullable Set<String> fields, Map<String, ByteIterator> result) {
    try {
      byte[] record = client().get(keys.of(table, key));
      if (record == null) {
        return notFound();
      }
      codec.decode(record, fields, result);
      return Status.OK;
    } catch (HaechiException | MalformedRecordException e) {
      return failed(e);
    }
  }

  /**
   * Reads a table's records from a key on, in the order of their keys' UTF-8 bytes. On a keyspace
   * that is not {@code ordered} it answers {@code NOT_IMPLEMENTED}, and logs the remedy once.
   */
  @Override
  @SuppressWarnings("NonApiType") // The signature is YCSB's.
  public Status scan(
      String table,
      String startKey,
      int count,
      @Nullable Set<String> fields,
      Vector<HashMap<String, ByteIterator>> result) {
    byte[] from = keys.of(table, startKey);
    byte[] end = keys.endOf(table);
    try {
      for (int left = count; left > 0; left -= SCANNED_AT_ONCE) {
        List<Map.Entry<byte[], byte[]>> page =
            client().scan(from, end, Math.min(left, SCANNED_AT_ONCE));
        for (Map.Entry<byte[], byte[]> entry : page) {
          HashMap<String, ByteIterator> record = new HashMap<>();
          codec.decode(entry.getValue(), fields, record);
          result.add(record);
        }
        if (page.size() < SCANNED_AT_ONCE) {
          break;
        }
        byte[] last = page.get(page.size() - 1).getKey();
        from = Arrays.copyOf(last, last.length + 1);
      }
      return Status.OK;
    } catch (InvalidRequestException e) {
      if (Mishaps.lackedOrder()) {
        System.getLogger(HaechiDB.class.getName()).log(Level.WARNING, "{0}", e.getMessage());
      }
      return Status.NOT_IMPLEMENTED;
    } catch (HaechiException | MalformedRecordException e) {
      return failed(e);
    }
  }

  /** Changes the given fields and keeps the others, even those that change at the same time. */
  @Override
  public Status update(String table, String key, Map<String, ByteIterator> values) {
    Map<String, byte[]> changes = failedValues.drain(values);
    Status status = merge(keys.of(table, key), changes);
    if (!status.isOk()) {
      failedValues.keep(values, changes);
    }
    return status;
  }

  private Status merge(byte[] storeKey, Map<String, byte[]> changes) {
    HaechiClient client = client();
    try {
      for (int attempt = 0; attempt < MAX_UPDATE_ATTEMPTS; attempt++) {
        byte[] record = client.get(storeKey);
        if (record == null) {
          return notFound();
        }
        if (client.compareAndSet(storeKey, record, codec.merge(record, changes))) {
          return Status.OK;
        }
      }
      return failed(new IllegalStateException("an update lost every race for its record."));
    } catch (HaechiException | MalformedRecordException e) {
      return failed(e);
    }
  }

  @Override
  public Status insert(String table, String key, Map<String, ByteIterator> values) {
    Map<String, byte[]> fields = failedValues.drain(values);
    try {
      client().put(keys.of(table, key), codec.encodeDrained(fields));
      return Status.OK;
    } catch (HaechiException e) {
      failedValues.keep(values, fields);
      return failed(e);
    }
  }

  @Override
  public Status delete(String table, String key) {
    try {
      return client().delete(keys.of(table, key)) ? Status.OK : notFound();
    } catch (HaechiException e) {
      return failed(e);
    }
  }

  private HaechiClient client() {
    if (shared == null) {
      throw new IllegalStateException("the binding is not connected. Call init() first.");
    }
    return shared.client;
  }

  private static Status notFound() {
    Mishaps.missed();
    return Status.NOT_FOUND;
  }

  private static Status failed(RuntimeException e) {
    String cause = String.valueOf(e.getMessage());
    if (Mishaps.failed(cause)) {
      System.getLogger(HaechiDB.class.getName()).log(Level.WARNING, "first failure: " + cause);
    }
    if (e instanceof ThrottledException) {
      return THROTTLED;
    }
    if (e instanceof StoreFullException) {
      return STORE_FULL;
    }
    if (e instanceof AccessDeniedException) {
      return Status.FORBIDDEN;
    }
    if (e instanceof UnavailableException) {
      return Status.SERVICE_UNAVAILABLE;
    }
    if (e instanceof InvalidRequestException) {
      return Status.BAD_REQUEST;
    }
    return e instanceof MalformedRecordException ? Status.UNEXPECTED_STATE : Status.ERROR;
  }
}

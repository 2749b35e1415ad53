package dev.haechi.ycsb.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;

/** Makes the key {@code TABLE:KEY} of a record. Each thread needs its own. */
public final class RecordKeys {
  private String table = "";
  private byte[] prefix = {':'};

  /** The least key after all of a table's. */
  public byte[] endOf(String recordTable) {
    byte[] end = of(recordTable, "");
    end[end.length - 1]++;
    return end;
  }

  public byte[] of(String recordTable, String key) {
    if (!recordTable.equals(table)) {
      // Escaped, so that the table "a:b" with the key "c" is not the table "a" with "b:c".
      prefix = (recordTable.replace("\\", "\\\\").replace(":", "\\:") + ":").getBytes(UTF_8);
      table = recordTable;
    }
    byte[] suffix = key.getBytes(UTF_8);
    byte[] whole = Arrays.copyOf(prefix, prefix.length + suffix.length);
    System.arraycopy(suffix, 0, whole, prefix.length, suffix.length);
    return whole;
  }
}

package dev.haechi.client.internal.call;

import dev.haechi.store.KeyScanner;
import dev.haechi.store.Outcome;
import java.util.ArrayList;
import java.util.List;

/** Some keys, and the cursor of those after them; 0 if there are no more. */
public record KeyPage(List<byte[]> keys, long nextCursor) {
  /** The keys of the table at a cursor. */
  public static KeyPage scan(KeyScanner scanner, long cursor, Caller caller) {
    List<byte[]> keys = new ArrayList<>();
    int outcome;
    while ((outcome = scanner.scan(cursor, keys)) != Outcome.DONE) {
      caller.endure(outcome);
    }
    return new KeyPage(keys, scanner.nextCursor());
  }
}

package dev.haechi.server.store.memory;

import dev.haechi.protocol.store.SegmentLayout.Kind;
import org.jspecify.annotations.Nullable;

/**
 * Reserves pages for the index or for pins, past the quota if need be. Null if there is no room.
 */
@FunctionalInterface
public interface SpanSource {
  @Nullable Span reserve(Kind kind, int pages, int detail);
}

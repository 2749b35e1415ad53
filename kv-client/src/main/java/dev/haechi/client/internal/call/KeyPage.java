package dev.haechi.client.internal.call;

import java.util.List;

/** Some keys, and the cursor of those after them; 0 if there are no more. */
public record KeyPage(List<byte[]> keys, long nextCursor) {}

/**
 * A keyspace's memory: segments, the spans that they are cut into, blocks, and who holds them. It
 * knows no key.
 */
@NullMarked
package dev.haechi.server.store.memory;

import org.jspecify.annotations.NullMarked;

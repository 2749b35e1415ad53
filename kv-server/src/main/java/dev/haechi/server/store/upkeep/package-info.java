/**
 * The work that frees memory: eviction, expiry, compaction, and taking back what dead clients held.
 * Each does a bounded step when it is asked.
 */
@NullMarked
package dev.haechi.server.store.upkeep;

import org.jspecify.annotations.NullMarked;

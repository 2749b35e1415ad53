/**
 * The real readers, writers and keyspace on a fabric that a seed controls: it interleaves them at
 * every access, tears copies, and stalls or kills anybody at any step.
 */
@NullMarked
package dev.haechi.server.store.simulation;

import org.jspecify.annotations.NullMarked;

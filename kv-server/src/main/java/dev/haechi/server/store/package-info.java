/**
 * The node's side of one keyspace: it hands out memory, grows the index and cleans up. One thread
 * drives it, and it touches memory only through {@code Verbs}, so a test can stop it at any step.
 * Clients can write all of that memory, so it acts on its own copies and checks whatever it reads.
 */
@NullMarked
package dev.haechi.server.store;

import org.jspecify.annotations.NullMarked;

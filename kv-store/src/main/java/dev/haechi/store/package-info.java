/**
 * The one-sided store protocol, written once over {@code Verbs}. Nothing here waits, owns a thread
 * or talks to the node: what an operation lacks comes back as an {@link dev.haechi.store.Outcome}.
 */
@NullMarked
package dev.haechi.store;

import org.jspecify.annotations.NullMarked;

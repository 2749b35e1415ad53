/** The node's side of the index: the directory, the tables, and their rebuilding. */
@NullMarked
package dev.haechi.server.store.index;

import org.jspecify.annotations.NullMarked;

/** The thread that keeps all of a node's keyspaces, and ties each to its files and its clients. */
@NullMarked
package dev.haechi.server.keyspaces;

import org.jspecify.annotations.NullMarked;

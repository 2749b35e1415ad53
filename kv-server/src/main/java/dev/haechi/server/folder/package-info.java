/** The files of a node: its folder and lock, each keyspace's segments, and clients' leases. */
@NullMarked
package dev.haechi.server.folder;

import org.jspecify.annotations.NullMarked;

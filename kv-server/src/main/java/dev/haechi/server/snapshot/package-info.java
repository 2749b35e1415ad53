/** Copies of a node's data and tenants in one file: writing, checking and loading them. */
@NullMarked
package dev.haechi.server.snapshot;

import org.jspecify.annotations.NullMarked;

/** The stored layouts of a keyspace, format version 1. No other package knows an offset. */
@NullMarked
package dev.haechi.protocol.store;

import org.jspecify.annotations.NullMarked;

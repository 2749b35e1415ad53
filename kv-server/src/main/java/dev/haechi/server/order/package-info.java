/**
 * The sorted keys of an ordered keyspace. They are derived from its index and never stored: the
 * node builds them when it opens the keyspace, and then sees every insert and removal.
 */
@NullMarked
package dev.haechi.server.order;

import org.jspecify.annotations.NullMarked;

/** A call on any transport: its arguments, its deadline, its counts and its failures. */
@NullMarked
package dev.haechi.client.internal.call;

import org.jspecify.annotations.NullMarked;

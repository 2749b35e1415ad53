/** A real node and real clients, under kills, pauses, full memory and bad input. */
@NullMarked
package dev.haechi.acceptance.faults;

import org.jspecify.annotations.NullMarked;

/** Runs Haechi and its peers in turn, and holds the ratios to their targets. */
@NullMarked
package dev.haechi.bench.compare;

import org.jspecify.annotations.NullMarked;

/** Runs the built jar and test programs as real processes, with deadlines, and cleans them up. */
@NullMarked
package dev.haechi.acceptance.harness;

import org.jspecify.annotations.NullMarked;

/** What copies cost, and how a reservation fares while they are lost, repaired and moved. */
@NullMarked
package dev.haechi.bench.copies;

import org.jspecify.annotations.NullMarked;

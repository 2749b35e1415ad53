/** Several nodes under the real controller, on a virtual clock. */
@NullMarked
package dev.haechi.cluster.sim;

import org.jspecify.annotations.NullMarked;

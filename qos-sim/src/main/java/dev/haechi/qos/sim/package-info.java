/**
 * The real engine and monitor on a virtual clock and a modelled NIC. The same scenario and seed
 * give the same result. Internal.
 */
@NullMarked
package dev.haechi.qos.sim;

import org.jspecify.annotations.NullMarked;

/**
 * The memory through which engines and the monitor talk, and the price of an operation. Internal.
 */
@NullMarked
package dev.haechi.protocol.qos;

import org.jspecify.annotations.NullMarked;

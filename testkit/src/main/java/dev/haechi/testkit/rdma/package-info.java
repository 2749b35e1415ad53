/**
 * RDMA devices in Java, behind the C functions that the fabric calls, with the limits and error
 * codes of real drivers. They connect only within one JVM, and say nothing about hardware's speed.
 */
@NullMarked
package dev.haechi.testkit.rdma;

import org.jspecify.annotations.NullMarked;

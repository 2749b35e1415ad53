/**
 * A DiSNI provider that calls the system's libibverbs and librdmacm through JNR-FFI, so that nobody
 * compiles libdisni. It covers the one-sided verbs, atomics included, and no receives. Internal.
 */
@NullMarked
package dev.haechi.fabric.rdma.provider;

import org.jspecify.annotations.NullMarked;

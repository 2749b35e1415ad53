/** Sessions whose operations the node runs, on a few connections that all threads share. */
@NullMarked
package dev.haechi.client.internal.tcp;

import org.jspecify.annotations.NullMarked;

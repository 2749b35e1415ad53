/** TLS on the JDK's engine: PEM files, whom to trust, records on a socket, and why one failed. */
@NullMarked
package dev.haechi.fabric.tls;

import org.jspecify.annotations.NullMarked;

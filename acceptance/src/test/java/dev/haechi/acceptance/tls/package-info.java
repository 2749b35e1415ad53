/** TLS as users meet it: on each port, between nodes, and when it is set up wrongly. */
@NullMarked
package dev.haechi.acceptance.tls;

import org.jspecify.annotations.NullMarked;

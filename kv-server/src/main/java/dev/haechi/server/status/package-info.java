/**
 * What a node or a cluster tells its operator, as plain records and as JSON. It holds no secret.
 */
@NullMarked
package dev.haechi.server.status;

import org.jspecify.annotations.NullMarked;

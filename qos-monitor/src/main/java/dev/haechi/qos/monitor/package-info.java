/**
 * A node's side of QoS: admission, the handing out of tokens, the capacity estimate and verdicts.
 * It knows no keys, and owns no thread, clock or socket. Internal.
 */
@NullMarked
package dev.haechi.qos.monitor;

import org.jspecify.annotations.NullMarked;

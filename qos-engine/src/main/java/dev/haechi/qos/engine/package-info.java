/**
 * A client's tokens: wallets for its threads, claims by FAA and silent reports. It knows no keys,
 * and owns no thread, clock or socket. Internal.
 */
@NullMarked
package dev.haechi.qos.engine;

import org.jspecify.annotations.NullMarked;

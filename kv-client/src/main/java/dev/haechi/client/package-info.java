/**
 * The Haechi client. Start at {@link dev.haechi.client.HaechiClient}. This package is public API;
 * the packages below it are not.
 */
@NullMarked
package dev.haechi.client;

import org.jspecify.annotations.NullMarked;

/** The QoS monitor's thread, and the memory through which it talks to the clients' engines. */
@NullMarked
package dev.haechi.server.qos;

import org.jspecify.annotations.NullMarked;

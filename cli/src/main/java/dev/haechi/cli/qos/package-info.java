/**
 * The commands that show QoS at work, and the load that they and the QoS benchmark put on a node.
 */
@NullMarked
package dev.haechi.cli.qos;

import org.jspecify.annotations.NullMarked;

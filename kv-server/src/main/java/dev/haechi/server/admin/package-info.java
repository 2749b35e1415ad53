/** Changes to the tenants of a running node, and how they outlast it. */
@NullMarked
package dev.haechi.server.admin;

import org.jspecify.annotations.NullMarked;

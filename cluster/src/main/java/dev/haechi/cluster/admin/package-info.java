/** The calls with which an operator looks at a cluster and changes its members. */
@NullMarked
package dev.haechi.cluster.admin;

import org.jspecify.annotations.NullMarked;

/** The commands that examine a host and give it an RDMA device. Internal. */
@NullMarked
package dev.haechi.cli.rdma;

import org.jspecify.annotations.NullMarked;

package dev.haechi.bench.crowd;

import dev.haechi.embedded.EmbeddedNode;
import java.io.IOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;

/** A node that answers each line of its input with the bytes of its live heap and its buffers. */
public final class WeighedNode {
  private WeighedNode() {}

  /** The argument is the text of a configuration. */
  public static void main(String[] args) throws IOException {
    try (EmbeddedNode node = EmbeddedNode.start(args[0])) {
      System.out.println("ready " + node.url());
      while (System.in.read() >= 0) {
        System.gc();
        long buffers =
            ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
                .filter(pool -> pool.getName().equals("direct"))
                .mapToLong(BufferPoolMXBean::getMemoryUsed)
                .sum();
        System.out.println(
            "bytes "
                + (buffers + ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed()));
      }
    }
  }
}

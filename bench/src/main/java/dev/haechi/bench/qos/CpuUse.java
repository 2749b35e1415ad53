package dev.haechi.bench.qos;

import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.lang.management.ThreadMXBean;
import java.time.Duration;

/**
 * The cores that this process, which holds the node, used over a while.
 *
 * @param monitor the monitor's thread alone
 * @param process everything, the JVM's compiler and collector included
 */
record CpuUse(double monitor, double process) {
  static CpuUse over(Duration length) throws InterruptedException {
    long monitorNs = monitorNs();
    long processNs = processNs();
    long startNs = System.nanoTime();
    Thread.sleep(length.toMillis());
    double elapsedNs = (double) (System.nanoTime() - startNs);
    double process = (processNs() - processNs) / elapsedNs;
    return new CpuUse((monitorNs() - monitorNs) / elapsedNs, process);
  }

  private static long processNs() {
    return ProcessHandle.current().info().totalCpuDuration().orElseThrow().toNanos();
  }

  private static long monitorNs() {
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    for (ThreadInfo thread : threads.getThreadInfo(threads.getAllThreadIds())) {
      if (thread != null && thread.getThreadName().equals("haechi-monitor")) {
        return threads.getThreadCpuTime(thread.getThreadId());
      }
    }
    throw new IllegalStateException("the node has no monitor thread");
  }
}

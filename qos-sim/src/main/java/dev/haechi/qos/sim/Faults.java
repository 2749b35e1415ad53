package dev.haechi.qos.sim;

/**
 * What goes wrong between the engines and the monitor.
 *
 * @param delayNs how late each grant, report and doorbell arrives
 * @param lostReports the part of the engines' WRITEs that never arrive
 * @param monitorStallFromNs when the monitor stops, as under SIGSTOP
 * @param monitorStallToNs when it goes on
 */
public record Faults(
    long delayNs, double lostReports, long monitorStallFromNs, long monitorStallToNs) {
  public static final Faults NONE = new Faults(0, 0, 0, 0);
}

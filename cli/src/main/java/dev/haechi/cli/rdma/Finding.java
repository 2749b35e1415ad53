package dev.haechi.cli.rdma;

/**
 * The result of one of the doctor's checks.
 *
 * @param remedy empty if nothing is lacking
 */
record Finding(String subject, String seen, String remedy) {
  static Finding fine(String subject, String seen) {
    return new Finding(subject, seen, "");
  }

  boolean isFine() {
    return remedy.isEmpty();
  }
}

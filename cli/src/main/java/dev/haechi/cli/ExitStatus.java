package dev.haechi.cli;

/** How a command ended. Scripts rely on the codes. */
public enum ExitStatus {
  DONE(0, "done"),
  NO_SUCH_KEY(1, "no such key"),
  WRONG_INPUT(2, "wrong arguments or file"),
  REFUSED(3, "the node refused or could not be reached"),
  FAILED(4, "any other failure");

  private final int code;
  private final String meaning;

  ExitStatus(int code, String meaning) {
    this.code = code;
    this.meaning = meaning;
  }

  public int code() {
    return code;
  }

  String meaning() {
    return meaning;
  }
}

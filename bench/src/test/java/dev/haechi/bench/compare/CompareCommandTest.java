package dev.haechi.bench.compare;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.bench.stores.Contender;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CompareCommandTest {
  private final StringWriter out = new StringWriter();
  private final StringWriter err = new StringWriter();

  @TempDir Path folder;

  @Test
  void aTrialRunsEveryStoreAndLeavesNoProcess() throws IOException {
    List<ProcessHandle> before = ProcessHandle.current().descendants().toList();
    int status =
        run(
            "--shrink=1000 --rounds=2 --warm-ups=0 --millis=5 ^shm-get-4k tcp-put64-100b ycsb-[ef]");
    assertThat(status).as(err.toString()).isZero();
    long servers =
        Stream.of(Contender.REDIS, Contender.MEMCACHED).filter(Contender::isInstalled).count() * 2
            + (Contender.REDIS_SORTED.isInstalled() ? 1 : 0);
    List<String> rounds = Files.readAllLines(folder.resolve("rounds.csv"));
    assertThat(rounds).hasSize((int) (1 + 2 * (5 + 1 + 3 + 2 + servers)));
    assertThat(rounds.subList(1, rounds.size()))
        .allMatch(line -> line.matches(".*\",[12],[0.]*[1-9].*"));
    assertThat(out.toString())
        .startsWith(Files.readString(folder.resolve("results.md")))
        .contains("a trial with one key in 1000", "≥ 0.95 × bare index");
    assertThat(ProcessHandle.current().descendants().toList()).isSubsetOf(before);
  }

  @Test
  void anUnknownRowIsRefusedBeforeAnythingStarts() {
    assertThat(run("shm-get nonsense")).isEqualTo(2);
    assertThat(err.toString()).contains("\"nonsense\"", "--list");
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void noRoundsAreRefused() {
    assertThat(run("--rounds=0")).isEqualTo(2);
    assertThat(err.toString()).contains("--rounds is 0, but must be 1 or more");
  }

  private int run(String arguments) {
    return CompareCommand.commandLine()
        .setOut(new PrintWriter(out))
        .setErr(new PrintWriter(err))
        .execute(
            Stream.concat(Stream.of("--out=" + folder), Stream.of(arguments.split(" ")))
                .toArray(String[]::new));
  }
}

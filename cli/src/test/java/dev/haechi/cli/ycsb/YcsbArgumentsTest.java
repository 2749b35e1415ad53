package dev.haechi.cli.ycsb;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.cli.Invocation;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class YcsbArgumentsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      ycsb | load
      ycsb walk | invalid value for load
      ycsb run -db Nothing | not a db class
      ycsb load -p insertcount=1001 | only 1000
      ycsb run -p dataintegrity=true -p fieldlengthdistribution=uniform | constant
      ycsb run -P g | a, b, c, d, e or f
      ycsb run -p recordcount | KEY=VALUE
      ycsb run -p recordcount=many | recordcount: "many"
      ycsb run -threads 0 | threadcount
      ycsb run -p workload=Nothing | not a workload class
      ycsb run -p requestdistribution=zipf | zipf
      """)
  void aMistakeIsRefusedBeforeTheDriverStarts(String arguments, String cause) {
    Invocation run = Invocation.of((arguments + " --url none://").split(" "));
    assertThat(run.status()).isEqualTo(2);
    assertThat(run.err()).contains(cause).doesNotContain("Exception");
  }

  @Test
  void laterSourcesOverrideEarlierOnes() {
    assertThat(WorkloadProperties.gather(List.of("a", "D"), Map.of("recordcount", "1M")))
        .containsEntry("recordcount", "1000000")
        .containsEntry("updateproportion", "0.0")
        .containsEntry("requestdistribution", "latest");
  }
}

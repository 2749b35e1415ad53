package dev.haechi.acceptance;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import dev.haechi.acceptance.harness.Sandbox;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** The compiled classes of the product, read once for all tests of its structure. */
final class ProductClasses {
  private static final Set<String> NOT_PRODUCT = Set.of("acceptance", "bench", "testkit", "stress");
  private static final Set<String> PUBLIC_PACKAGES =
      Set.of("dev.haechi.client", "dev.haechi.embedded", "dev.haechi.spring", "dev.haechi.ycsb");

  static final JavaClasses ALL = new ClassFileImporter().importPaths(folders());

  private ProductClasses() {}

  /** The module that a class is in, or empty for the JDK's and the libraries'. */
  static Optional<String> moduleOf(JavaClass type) {
    JavaClass element = type.getBaseComponentType();
    return element
        .getSource()
        .filter(source -> ALL.contain(element.getName()))
        .map(source -> Sandbox.PROJECT.relativize(Path.of(source.getUri())).getName(0).toString());
  }

  static boolean isPublicApi(JavaClass type) {
    return PUBLIC_PACKAGES.contains(type.getPackageName())
        && type.getModifiers().contains(JavaModifier.PUBLIC)
        && type.getEnclosingClass().map(ProductClasses::isPublicApi).orElse(true);
  }

  private static List<Path> folders() {
    try (Stream<Path> modules = Files.list(Sandbox.PROJECT)) {
      return modules
          .filter(module -> !NOT_PRODUCT.contains(module.getFileName().toString()))
          .map(module -> module.resolve("target/classes"))
          .filter(Files::isDirectory)
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

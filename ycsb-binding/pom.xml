<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.haechi</groupId>
    <artifactId>haechi</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>ycsb-binding</artifactId>
  <description>The YCSB binding.</description>

  <dependencies>
    <dependency>
      <groupId>dev.haechi</groupId>
      <artifactId>kv-client</artifactId>
      <version>${project.version}</version>
    </dependency>
    <!-- The YCSB that loads the binding brings its own. -->
    <dependency>
      <groupId>site.ycsb</groupId>
      <artifactId>core</artifactId>
      <version>0.17.0</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>
</project>

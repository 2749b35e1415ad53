<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.haechi</groupId>
    <artifactId>haechi</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>testkit</artifactId>
  <description>A linearizability checker, and stand-ins for RDMA devices. For tests only.</description>

  <dependencies>
    <dependency>
      <groupId>dev.haechi</groupId>
      <artifactId>fabric</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>
</project>

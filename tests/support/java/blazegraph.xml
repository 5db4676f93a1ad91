<!-- Names the jars that Blazegraph needs. stores.py has Maven copy them into .stores/blazegraph. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>linker</groupId>
  <artifactId>test-blazegraph</artifactId>
  <version>0</version>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>com.blazegraph</groupId>
      <artifactId>bigdata-core</artifactId>
      <version>2.1.4</version>
    </dependency>
  </dependencies>
</project>

import java.io.File;

/** Runs Druid's segment validator on pairs of folders in one JVM. Prints a line per pair: "equal", or why not. */
public class SegmentValidator {
  public static void main(String[] folders) {
    for (int i = 0; i < folders.length; i += 2) {
      try {
        SegmentWriter.INDEX_IO.validateTwoSegments(new File(folders[i]), new File(folders[i + 1]));
        System.out.println("equal");
      } catch (Exception difference) {
        System.out.println((difference + " " + difference.getCause()).replaceAll("\\R", " "));
      }
    }
  }
}

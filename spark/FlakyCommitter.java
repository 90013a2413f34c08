import java.io.File;
import java.io.IOException;
import org.apache.hadoop.mapred.FileOutputCommitter;
import org.apache.hadoop.mapred.TaskAttemptContext;
import org.apache.hadoop.mapred.TaskAttemptID;

/** For check.py: in every write, the second partition fails at its first attempt to commit. */
public class FlakyCommitter extends FileOutputCommitter {
    @Override
    public void commitTask(TaskAttemptContext context) throws IOException {
        TaskAttemptID attempt = context.getTaskAttemptID();
        if (attempt.getTaskID().getId() == 1 && attempt.getId() == 0) {
            new File(context.getJobConf().get("flaky.witness")).mkdir();
            throw new IOException("the file system refused this commit");
        }
        super.commitTask(context);
    }
}

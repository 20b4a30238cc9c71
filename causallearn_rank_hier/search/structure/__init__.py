"""What joins the scales or stands above them. `dags` is the one learner of sparse DAGs.

`levels` builds the approximate hierarchy, and `beside` adds the edges that are no part of it.
"""

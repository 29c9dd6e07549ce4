"""From continuous records to triggers, events and automatic picks."""

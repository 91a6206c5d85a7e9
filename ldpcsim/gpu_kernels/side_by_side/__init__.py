"""The paper's layout: G frames or streams side by side, with all their values in device memory."""

from .hemo_files import save_hemo as save_hemo

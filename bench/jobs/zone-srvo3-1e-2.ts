import { srvo3Job } from '../zone';

export default srvo3Job(1e-2, 0.936128121715);

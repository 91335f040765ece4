import { srvo3Job } from '../zone';

export default srvo3Job(1e-3, 0.935156789548);
